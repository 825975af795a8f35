"""What one gearbox does: speeds, torques, efficiency, loading, assembly and layout."""
