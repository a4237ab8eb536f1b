"""What every other package needs: errors, messages, the receipt and names."""
