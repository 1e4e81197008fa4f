from blochpulse.cli import main

raise SystemExit(main())
