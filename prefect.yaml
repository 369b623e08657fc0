# Deploys Hedgeplan's flows to a process work pool. See docs/setup/servers.md.
name: hedgeplan

# Workers import the installed package, so no code is fetched.
pull:
  - prefect.deployments.steps.set_working_directory:
      directory: "."

definitions:
  common: &common
    name: hedgeplan
    tags: [hedgeplan]
    work_pool:
      name: hedgeplan
  site: &site
    <<: *common
    concurrency_limit: 1
    parameters:
      site: "{{ $HEDGEPLAN_SITE }}"

deployments:
  - <<: *common
    entrypoint: hedgeplan.flows.tracked.plan
  - <<: *common
    entrypoint: hedgeplan.flows.tracked.plan_plants
  - <<: *common
    entrypoint: hedgeplan.flows.tracked.backtest
  - <<: *site
    entrypoint: hedgeplan.flows.site_flows.inbox
    schedules:
      - interval: 300
  - <<: *site  # for a site with databases; give it a schedule to have them read between the monthly runs
    entrypoint: hedgeplan.flows.site_flows.daily
  - <<: *site
    entrypoint: hedgeplan.flows.site_flows.monthly
    schedules:
      - cron: "0 6 25 * *"
        timezone: UTC
