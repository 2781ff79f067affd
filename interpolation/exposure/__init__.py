"""From estimates to exposure: days, each place's figures, totals, tracks and cohorts."""
