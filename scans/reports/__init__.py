"""The words, the page of figures and the folder for one result."""
