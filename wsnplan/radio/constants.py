"""The constants that were fitted to measured links. The part `path-loss` of `make bench` fits and prints them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Constants:
    # These join the published terms of the loss.
    hardware_db: float = 2.9  # what cables, enclosures and small antennas take from a link, up to 900 MHz
    microwave_db: float = 4.8  # what they take besides, from 2,400 MHz up
    rural_db: float = 4.5  # what farmland loses beyond Hata's open area
    clear_share: float = 0.48  # of a town's excess loss, on a line that the map calls clear
    shadow_share: float = 0.26  # of the same, more, on a line that is deep behind buildings
    wall_db: float = 6.4  # for a line that passes through a building

    # Standard deviations of the error, whose squares add.
    site_sigma_db: float = 5.9  # the part that all links of a site share
    country_sigma_db: float = 5.9  # a link's own part, in the country
    town_sigma_db: float = 9.1  # the same among buildings
    hills_sigma: float = 0.37  # a further part of its own, for each dB of diffraction over hills
    device_share: float = 0.4  # of the variance of a link's own part, which all links of one device share

    # How far sites differ from the model, as standard deviations. These are the priors of a calibration.
    slope_sigma_db: float = 11.3  # for each tenfold distance
    weight_sigma: float = 0.58  # of the factor on a term of the loss


SHIPPED = Constants()
