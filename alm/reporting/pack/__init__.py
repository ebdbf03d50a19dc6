"""The closing pack, in English or French: the report, the templates, and the pages of its studies."""
