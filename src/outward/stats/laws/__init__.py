"""What law does one sample have?"""
