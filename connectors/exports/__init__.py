"""A run's results as files: tables (Parquet, CSV, xlsx) and suppliers' schedules (DELFOR, 830)."""
