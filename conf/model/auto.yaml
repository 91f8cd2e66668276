# This is the default of `srnets forecast`: pretrained networks that need no training. See docs/pretrained.md.
_target_: srnets.pretrained.model.Pretrained
weights: null  # null: the shipped weights; or a file from experiment=pretrain or finetune
