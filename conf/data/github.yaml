name: github
source: trackers
series: null  # null loads every series of this suite; or name one, such as vue
credit: Testes-de-Software-Confiabilidade (GPL-3.0)
