# The default for people who just want an answer.
_target_: srnets.pretrained.model.Pretrained
weights: null  # null: the shipped weights; or a file from experiment=pretrain or finetune
