"""The insurer's one list of assets is read, and parted into the classes that the engine projects."""
