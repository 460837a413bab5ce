from ruleengine.cli import main

main()
