"""What will I be paid?"""
