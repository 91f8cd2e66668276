# Save as .gitlab/forecast.yml, create a pipeline schedule, and add this to .gitlab-ci.yml:
#   include: .gitlab/forecast.yml
# A schedule also runs each of your jobs that has no rules. To prevent that, give those jobs:
#   rules: [{if: $CI_PIPELINE_SOURCE == "schedule", when: never}, {when: on_success}]
# Then set these CI/CD variables:
#   SRNETS_GIT_URL  the repository of srnets
#   GITLAB_TOKEN    a masked access token with the scope read_api, or api to post the summary. On GitLab.com,
#                   a project access token needs a paid plan; a personal access token works on any plan.
#   FORECAST_ISSUE  optional: the number of the issue that gets the summary as a comment
#
# GitLab rejects the whole pipeline if a job's stage is missing from `stages:`. The stage is `test` here;
# if your own `stages:` lacks it, name one of yours. `needs: []` starts the job at once, whatever its stage.
release-forecast:
  stage: test
  image: python:3.11
  needs: []
  rules:
    - if: $CI_PIPELINE_SOURCE == "schedule"
  variables:
    GIT_STRATEGY: none
    SRNETS_TRACKER_CACHE: srnets-cache
  cache:
    key: srnets
    paths: [srnets-cache]
    when: always
  before_script:
    - git clone --depth 1 "$SRNETS_GIT_URL" /tmp/srnets-source
    - pip install -c /tmp/srnets-source/constraints.txt -r /tmp/srnets-source/requirements-light.txt
    - pip install --no-deps /tmp/srnets-source
  script:
    - srnets forecast "$CI_PROJECT_URL" --tracker gitlab --markdown --report report.html > summary.md
  # Also when --require has failed the job.
  after_script:
    - cat summary.md
    - |
      if [ -n "$FORECAST_ISSUE" ] && [ -s summary.md ]; then
        curl --fail --silent --show-error --output /dev/null --header "PRIVATE-TOKEN: $GITLAB_TOKEN" \
          --data-urlencode body@summary.md "$CI_API_V4_URL/projects/$CI_PROJECT_ID/issues/$FORECAST_ISSUE/notes"
      fi
  artifacts:
    when: always
    paths: [report.html, summary.md]
