"""The files of a result folder: their formats, their checksums and their locks."""
