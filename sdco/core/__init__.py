"""What every algorithm stands on: cone algebra, linear systems, presolve and the judge."""
