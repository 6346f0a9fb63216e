"""Pictures of reference regions."""
