# A folder of your exports, as a suite; see docs/data.md. It has the keys of data=file.
defaults:
  - file
  - _self_

name: folder
