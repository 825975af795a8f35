"""What a gearbox is: the model, its file and its equations."""
