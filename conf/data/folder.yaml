# This loads a folder of files exported from your bug tracker, as one suite (a group of data sets). It takes
# the same keys as data=file. See docs/data.md.
defaults:
  - file
  - _self_

name: folder
