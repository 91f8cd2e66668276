"""The answers as sentences and rows of text, which every form of output shares."""
