site_name: porteo
site_description: A simulator of transmission rights and charges
use_directory_urls: false # so that the pages also open from a folder
strict: true
theme:
  name: readthedocs
  highlightjs: false
extra_css: [site.css]
validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn
nav:
  - Start:
      - Concepts: index.md
      - The auctions' programs: auction-programs.md
      - A participant's tutorial: tutorial-participant.md
      - Inicio rápido en español: inicio.md
      - A researcher's tutorial: tutorial-researcher.md
      - A worked study: worked-study.md
  - Tasks:
      - Check a statement: statements.md
      - Judge a hedge: studies.md
      - Use real volumes: profiles.md
      - Forecast and bid: forecasts.md
      - Value your rights: results-to-date.md
      - Compare and stress markets: studies-markets.md
      - Get CENACE's prices: cenace.md
      - Work in one workbook: workbooks.md
      - Simulate prices: dispatch.md
      - Dispatch a network alone: dispatch-network.md
      - Test a rule of your own: testing.md
      - Use more cores and machines: scale.md
      - Upgrade: corrections.md
  - The rules, and how they are read:
      - Mexico's auctions and settlement: mexico.md
      - Mexico's legacy rights: mexico-legacy.md
      - Mexico's registry and expansion: mexico-registry.md
      - The MER's auction: mer-auction.md
      - The MER's settlement: mer-settlement.md
      - Ties in both auctions: auction-ties.md
      - The 1998 tariff: tariff.md
  - Reference:
      - Commands, tables and settings: reference.md
      - Results: results.md
      - Python: python.md
      - Files: files.md
      - Prices: prices.md
      - Networks: networks.md
      - Network formats: network-files.md
      - What was read: receipt.md
      - Reports: reports.md
      - Glossary: glossary.md
  - Development:
      - Architecture: architecture.md
      - Benchmarks: benchmarks.md
