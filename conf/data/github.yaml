name: github
source: trackers
series: null  # for train.py, such as vue
credit: Testes-de-Software-Confiabilidade (GPL-3.0)
