# This is the default model of `srnets forecast`. Its networks are pretrained, so it needs no training on your
# data. See docs/pretrained.md.
_target_: srnets.pretrained.model.Pretrained
weights: null  # null: the weights that come with srnets; or a file from experiment=pretrain or finetune
