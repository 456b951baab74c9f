from cpmsbii.cli import main

main()
