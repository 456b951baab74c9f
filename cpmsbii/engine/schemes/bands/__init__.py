"""The bands scheme: every fundamental and what borrows from it, without the levels below."""
