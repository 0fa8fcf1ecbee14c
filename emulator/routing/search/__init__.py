"""The compiled searches that algorithms share."""
