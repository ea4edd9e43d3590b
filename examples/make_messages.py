"""Prints messages.csv: two weeks of generated messages within four teams, two of which work together for a while."""

import random
from datetime import datetime, timedelta
from itertools import combinations, product

TEAMS = {"web": (7, range(14)), "app": (5, range(14)), "ops": (4, range(2, 8)), "data": (6, range(9, 14))}  # size, days
JOINT_DAYS = range(4, 7)

generator = random.Random(1)
members = {team: [f"{team}-{number + 1}" for number in range(size)] for team, (size, _) in TEAMS.items()}
print("sender,receiver,time")
for day in range(14):
    active = [members[team] for team, (_, days) in TEAMS.items() if day in days]
    pairs = [pair for team in active for pair in combinations(team, 2) if generator.random() < 0.7]
    if day in JOINT_DAYS:
        pairs += generator.sample(list(product(members["web"], members["app"])), 4)
    generator.shuffle(pairs)
    minutes = sorted(generator.sample(range(8 * 60, 18 * 60), len(pairs)))
    for (sender, receiver), minute in zip(pairs, minutes, strict=True):
        print(f"{sender},{receiver},{datetime(2025, 3, 3) + timedelta(days=day, minutes=minute):%Y-%m-%d %H:%M}")
