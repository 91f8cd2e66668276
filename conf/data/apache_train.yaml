name: apache_train
source: trackers
series: null  # null loads every series of this suite; or name one, such as kafka/0.9.0.0
credit: Vieira, da Silva, Rocha & Gomes 2019 (CC BY 4.0)
