name: apache_test
source: trackers
series: null  # null loads every series of this suite; or name one, such as derby/10.5.1.1
credit: Vieira, da Silva, Rocha & Gomes 2019 (CC BY 4.0)
