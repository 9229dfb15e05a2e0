"""Text, dates, cells and workbooks, as users save them."""
