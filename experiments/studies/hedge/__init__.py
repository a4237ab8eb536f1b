"""Was the hedge worth it?"""
