# Arguments of the Lightning Trainer; add others with +trainer.name=value.
accelerator: auto
devices: 1
precision: 32-true
max_epochs: null  # null: the model's own `epochs`
