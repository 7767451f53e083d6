"""The HTML report: `compose` gathers its content from the views, and `page` lays it out."""
