"""The spec that `gearsynth new preselector` prints."""

STARTER = """\
# A four-shaft preselector: two countershafts, each with a friction clutch and synchronisers.
# Run it with: gearsynth search THIS_FILE
format = 1
name = "Six-speed preselector"

[target]
first = 3.2                   # a geometric series; or list it: forward = [3.2, 2.5, ...]
top = 1.0
gears = 6
reverse = [-2.8]              # may be left out

[space]
family = "preselector"
rules = ["sharipov"]          # all of Sharipov's advice; [] lets every pair have its own ratio
# clutch_ratio = [1.0, 2.0]   # bounds of the two clutch pairs; by default they suit a narrow box

[teeth]
module = 4                    # millimetres; gives each design a width and a height

[limits]
max_width = 420               # millimetres, over the tips; max_height works alike

[search]
rank_by = "error"             # or "width", "height"
"""
