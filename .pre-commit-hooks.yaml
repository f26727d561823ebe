- id: plcverify
  name: plcverify
  description: Proves the contracts that depend on the changed files. Needs plcverify on the PATH.
  entry: plcverify check --changed --against HEAD
  language: system
  files: (?i)\.(contract|xml|st|iecst|il|exp|fbt|adp|dtp|project|plcproj|tsproj|tcpou|tcgvl|tcdut|tctto|tcio)$
  # A commit that only deletes files names none.
  always_run: true
  require_serial: true
