"""What a user gives beside the case: meshes, schedules, records of pressure and tables of specimens."""
