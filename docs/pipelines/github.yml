# Save as .github/workflows/forecast.yml, and set the variable SRNETS_GIT_URL to the repository of srnets.
name: Release forecast
on:
  schedule:
    - cron: "17 5 * * 1-5"
  workflow_dispatch:
permissions:
  contents: read
  issues: read
env:
  SRNETS_GIT_URL: ${{ vars.SRNETS_GIT_URL }}
  SRNETS_TRACKER_CACHE: srnets-cache
jobs:
  forecast:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - name: Install
        run: |
          git clone --depth 1 "$SRNETS_GIT_URL" srnets-source
          pip install -c srnets-source/constraints.txt -r srnets-source/requirements-light.txt
          pip install --no-deps ./srnets-source
      - uses: actions/cache/restore@v5
        with:
          path: srnets-cache
          key: srnets-${{ github.run_id }}-${{ github.run_attempt }}
          restore-keys: srnets-
      - name: Forecast
        env:
          # srnets reads the first on github.com, and the second on any other host.
          GH_TOKEN: ${{ github.token }}
          GH_ENTERPRISE_TOKEN: ${{ github.token }}
        run: |
          srnets forecast "$GITHUB_SERVER_URL/$GITHUB_REPOSITORY" --tracker github \
            --markdown --report report.html >> "$GITHUB_STEP_SUMMARY"
      # The cache is saved after a failure too. A fetch that met the rate limit then goes on in the next run,
      # and a failed gate costs no full fetch.
      - uses: actions/cache/save@v5
        if: always()
        with:
          path: srnets-cache
          key: srnets-${{ github.run_id }}-${{ github.run_attempt }}
      # Enterprise Server cannot run version 4 or later of this action, so the step is skipped there.
      # To keep the report, use the version that your server provides, and remove the test of the address.
      - uses: actions/upload-artifact@v6
        if: always() && (github.server_url == 'https://github.com' || endsWith(github.server_url, '.ghe.com'))
        with:
          name: release-forecast
          path: report.html
