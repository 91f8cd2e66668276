name: openproj
source: package
table: openproj
kind: grouped
unit: weeks
suite: xu_yao
credit: Xu & Yao 2016, Table 8; collected by Hsu, Huang & Chang 2011, from SourceForge
