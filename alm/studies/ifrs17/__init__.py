"""The IFRS 17 accounts of a closing, under the variable fee approach."""
