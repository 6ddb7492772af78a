"""Where records go from the store: InfluxDB, MQTT and notifications; and Prometheus."""
