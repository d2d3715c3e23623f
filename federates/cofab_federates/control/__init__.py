"""The models' side of users' controllers: what they are asked, and what their answers do."""
