"""Simulated one-phase sites at 13.8 kV, at order 5, where Zs is 0.63 + j9 Ω.

furnace.csv is a week in which a furnace runs from 14:00 to 17:00, and furnace-z.csv has its true impedances.
bank.csv and bank-z.csv are those of a dairy whose capacitors resonate with the supply.
reversed.csv is the furnace's start with the CT turned round. The days_*.csv are two overlapping exports
of its week.
"""

from pathlib import Path

SITES = Path(__file__).parent
