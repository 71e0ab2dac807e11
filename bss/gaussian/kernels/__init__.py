"""The compiled passes over the data. Only here do the papers' symbols stand for names."""
