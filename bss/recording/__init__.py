"""What happens to a recording around any method: faulty channels, blocks and normalisation."""
