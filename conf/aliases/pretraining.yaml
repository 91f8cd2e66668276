# @package pretraining
# These are the former names of the `pooling` keys, which set how the model `auto` is pretrained. Setting
# either name works. conf/experiment/pretrain.yaml describes the keys.
start_from: ${pooling.start_from}
stepping_from: ${pooling.stepping_from}
suites: ${pooling.suites}
releases: ${pooling.datasets}
held_out: ${pooling.held_out}
calendar_width: ${pooling.calendar_width}
calendar_blocks: ${pooling.calendar_blocks}
width: ${pooling.width}
blocks: ${pooling.blocks}
epochs: ${pooling.epochs}
real_epochs: ${pooling.real_epochs}
batches_per_epoch: ${pooling.batches_per_epoch}
campaigns_per_batch: ${pooling.batch_size}
learning_rate: ${pooling.learning_rate}
weight_decay: ${pooling.weight_decay}
workers: ${pooling.workers}
resume: ${pooling.resume}
