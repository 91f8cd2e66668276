name: tandem4
source: package
table: tandem4
kind: grouped
unit: weeks
suite: xu_yao
credit: Xu & Yao 2016, Table 9; collected by Wood 1996
