"""The inventories of the assets, and the term sheets of structured notes, are read and checked."""
