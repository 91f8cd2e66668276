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
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Install
        run: |
          git clone --depth 1 "$SRNETS_GIT_URL" srnets-source
          pip install -c srnets-source/constraints.txt -r srnets-source/requirements-light.txt
          pip install --no-deps ./srnets-source
      - uses: actions/cache@v4
        with:
          path: srnets-cache
          key: srnets-${{ github.run_id }}
          restore-keys: srnets-
      - name: Forecast
        env:
          GH_TOKEN: ${{ github.token }} # GH_ENTERPRISE_TOKEN on another host than github.com
        run: |
          srnets forecast "$GITHUB_SERVER_URL/$GITHUB_REPOSITORY" --tracker github \
            --markdown --report report.html >> "$GITHUB_STEP_SUMMARY"
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: release-forecast
          path: report.html
