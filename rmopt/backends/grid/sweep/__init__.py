"""Search and bound a grid that is too large to enumerate, by sweeping along its variables.

`terms` tabulates the model, and `losses` and `gates` turn the tables into costs that are never
negative. `stages` lays those out for an `order` of the variables, and `beam` carries the cheapest
partial plans through the stages. `search` decides which sweeps to make.
"""
