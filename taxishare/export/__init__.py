"""Write the results of `taxishare plan` and `taxishare simulate` as files."""
