/* A libmodbus device. Usage: libmodbus_server tcp PORT, or libmodbus_server rtu DEVICE */
#include <errno.h>
#include <modbus.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static modbus_mapping_t *registers(void)
{
    modbus_mapping_t *map = modbus_mapping_new(20, 20, 300, 20);
    for (int i = 0; i < 300; i++)
        map->tab_registers[i] = 1000 + i;
    map->tab_bits[9] = 1;
    map->tab_input_bits[3] = 1;
    modbus_set_float(4.75f, map->tab_input_registers); /* low word first */
    MODBUS_SET_INT32_TO_INT16(map->tab_input_registers, 2, -123456);
    MODBUS_SET_INT64_TO_INT16(map->tab_input_registers, 4, 1234567890123LL);
    map->tab_input_registers[8] = 0x8000;
    return map;
}

int main(int argc, char **argv)
{
    if (argc != 3)
        return 2;
    int tcp = strcmp(argv[1], "tcp") == 0;
    modbus_t *link = tcp ? modbus_new_tcp("127.0.0.1", atoi(argv[2]))
                         : modbus_new_rtu(argv[2], 19200, 'N', 8, 1);
    modbus_set_slave(link, 7);
    int listener = tcp ? modbus_tcp_listen(link, 1) : modbus_connect(link);
    if (listener < 0) {
        fprintf(stderr, "%s\n", modbus_strerror(errno));
        return 1;
    }
    modbus_mapping_t *map = registers();
    puts("ready");
    fflush(stdout);

    uint8_t request[MODBUS_MAX_ADU_LENGTH];
    while (!tcp || modbus_tcp_accept(link, &listener) >= 0) {
        int length;
        while ((length = modbus_receive(link, request)) >= 0)
            if (length > 0)
                modbus_reply(link, request, length, map);
        if (tcp)
            modbus_close(link);
        else if (errno == ECONNRESET || errno == EIO)
            break;
    }
    return 1;
}
