"""A wafer fab as three models: factory, material handling and decision."""
