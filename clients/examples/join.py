"""Finds the buyers and sellers who could agree, and on what."""

import rangecast

with rangecast.Client() as client:
    client.subscribe("buyers", [{"id": "ann", "where": "price <= 700 AND rooms >= 3"},
                                {"id": "bob", "where": "price <= 450"}])
    client.subscribe("sellers", [{"id": "loft", "where": "price >= 600 AND rooms = 4"},
                                 {"id": "villa", "where": "price >= 2000 AND rooms = 8"}])
    for feature in client.overlay("buyers", "sellers"):
        pair = feature["properties"]
        print(pair["left"], "and", pair["right"], "at", pair["ranges"]["price"])
