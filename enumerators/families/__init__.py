"""One module or package a family. Each exports its `Family` subclass as `FAMILY`."""
