"""What every route shares: the guard, the errors, the headers, paging and files."""
