"""What is stored and published. A field has one name in SQLite, CSV, JSON, InfluxDB and MQTT.

A record's `node` is empty when this machine made it, and the sender's name in a hub.
"""
