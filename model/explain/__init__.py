"""What is doubtful in a case and why it has no plan, in the depot's own terms."""
