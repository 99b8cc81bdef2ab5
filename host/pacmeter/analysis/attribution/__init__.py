"""Attribution. A method reads each record, and concludes from their means or from one record."""
