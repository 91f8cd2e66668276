name: tandem1
source: package
table: tandem1
kind: grouped
unit: weeks
suite: xu_yao
credit: Xu & Yao 2016, Table 9; collected by Wood 1996
