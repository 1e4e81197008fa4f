"""What people type and save: encodings, YAML, tables, numbers, angles and units."""
