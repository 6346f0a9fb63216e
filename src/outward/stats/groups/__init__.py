"""Do groups differ, how, and by how much?"""
