"""What a DC line costs at its flow."""
