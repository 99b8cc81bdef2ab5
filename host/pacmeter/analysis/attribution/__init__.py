"""Attribution. A method reads each record, and concludes from the means of what it read, or from one record."""
