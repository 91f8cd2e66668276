name: github
source: trackers
series: null  # the whole suite, or one series such as vue
credit: Testes-de-Software-Confiabilidade (GPL-3.0)
