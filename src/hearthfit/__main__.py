from hearthfit.cli.main import main

main()
