name: weberp
source: package
table: weberp
kind: grouped
unit: months
suite: xu_yao
credit: Xu & Yao 2016, Table 7; collected by Hsu, Huang & Chang 2011, from SourceForge
