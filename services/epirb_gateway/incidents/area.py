from epirb_gateway.area import Area

area = Area()
