# This is another name for auto: three networks, trained once on real releases and simulations.
_target_: srnets.pretrained.model.Pretrained
weights: null  # null: the weights that come with srnets; or a file from experiment=pretrain or finetune
