"""The pages. They call the same functions as the API, and add no rule of their own."""
